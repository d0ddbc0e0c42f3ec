import pytest

from support.slurm import one_node_cluster


@pytest.fixture
def cluster():
    with one_node_cluster() as started:
        yield started
