"""A command knows that a server is the one that it means."""

import httpx

from fairdiv.pipeline.processes.servers import answers, free_port, mlflow_server, own_api_path


def test_prefects_server_refuses_a_path_that_is_meant_for_another(prefect, tmp_path):
    assert answers(f"{prefect['PREFECT_API_URL']}/health")
    meant = prefect["PREFECT_API_URL"].removesuffix("/api") + own_api_path(tmp_path)
    assert httpx.post(f"{meant}/flows/", json={"name": "astray"}).status_code == 404


def test_two_servers_that_start_together_never_share_a_port(tmp_path):
    port, store = free_port(), f"sqlite:///{tmp_path}/mlflow.db"
    with (
        mlflow_server(tmp_path / "first", store, port=port) as first,
        mlflow_server(tmp_path / "second", store, port=port) as second,
    ):
        assert first.url != second.url
