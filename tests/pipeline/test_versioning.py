"""DVC works in the workspace's folder, and the calling process stays in its own."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from fairdiv.pipeline import versioning
from fairdiv.pipeline.workspace import Workspace


def test_no_thread_sees_the_current_folder_change(workspace):
    place, seen = Workspace(workspace), {Path.cwd()}

    def use_dvc():
        versioning.repair(place)
        versioning.add_inputs(place)
        versioning.check_out(place, "inputs.dvc")
        versioning.inputs_digest(place)
        return versioning.reproduce(place, "ingest")

    with ThreadPoolExecutor(1) as pool:
        ran = pool.submit(use_dvc)
        while not ran.done():
            seen.add(Path.cwd())
    assert ran.result() is False
    assert seen == {Path.cwd()}
