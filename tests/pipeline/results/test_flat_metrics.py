from fairdiv.pipeline.results.flat_metrics import flat_metrics


def test_each_number_has_its_name_and_an_interval_its_ends():
    ceei = {
        "allocation_auc_interval": [0.5, 0.7],
        "estimates": {"envy": {"interval": [-0.2, -0.1], "method": "a sample"}},
        "groups": {"F": {"size": 3}},
        "solver": "native",
    }
    assert flat_metrics({"format": 4, "mechanisms": {"ceei": ceei}, "probe": {"auc": 0.6}}) == {
        "ceei/allocation_auc_interval_low": 0.5,
        "ceei/allocation_auc_interval_high": 0.7,
        "ceei/envy_interval_low": -0.2,
        "ceei/envy_interval_high": -0.1,
        "ceei/groups/F/size": 3,
        "probe/auc": 0.6,
    }
