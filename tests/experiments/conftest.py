import pytest


@pytest.fixture(scope="session")
def scheduler():
    """The address of a real Dask cluster: two worker processes on loopback."""
    distributed = pytest.importorskip("distributed", reason="needs the extra [dask]")
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(
        2, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **settings
    ) as cluster:
        yield cluster.scheduler_address
