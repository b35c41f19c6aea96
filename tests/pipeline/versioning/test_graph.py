"""What ``dvc.yaml`` says that each stage depends on."""

import pytest

from fairdiv.pipeline.params.document import defaults
from fairdiv.pipeline.sweeps.grid import make_points
from fairdiv.pipeline.workspace.stage_folders import COMPUTING_STAGES


@pytest.mark.parametrize(
    ("grid", "distinct"),
    [
        ({"debias.weight": [1, 2], "solve.target_ratio": [0.9, 1]}, [1, 1, 1, 2, 4, 4]),
        ({"probe.stereotypes": [1, 2]}, [1, 1, 2, 1, 1, 2]),
        ({"seed": [1, 2]}, [1, 2, 2, 2, 2, 2]),
    ],
)
def test_points_share_the_stages_that_their_params_do_not_reach(grid, distinct):
    points = make_points(defaults(), grid, basis=None)
    assert [len({point.keys[stage] for point in points}) for stage in COMPUTING_STAGES] == distinct
