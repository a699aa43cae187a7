from itertools import product

from pipelines.cluster.resources import Pool, Resources, scoring_pools


def test_pools_always_fit_the_cluster():
    cpu_counts = (1, 2, 3, 8, 96)
    gpu_counts = (0, 1, 3)
    placements = ("auto", "fused", "split")
    task_counts = (1, 5, 1000)
    for cpus, gpus, placement, tasks in product(cpu_counts, gpu_counts, placements, task_counts):
        plan = scoring_pools(Resources(cpus, gpus), placement, tasks)
        pools = [pool for pool in (plan.features, plan.network) if pool]
        assert all(pool.actors >= 1 for pool in pools)
        assert sum(pool.actors * pool.cpus for pool in pools) <= cpus
        assert sum(pool.actors * pool.gpus for pool in pools) <= gpus
        assert (pools[-1].gpus > 0) == (gpus > 0)


def test_cpus_alone_are_fused_and_gpus_get_actors_of_their_own():
    assert scoring_pools(Resources(8, 0), "auto", 100).network is None
    plan = scoring_pools(Resources(8, 2), "auto", 100)
    assert plan.features == Pool(8)
    assert plan.network == Pool(2, cpus=0, gpus=1)
    shared = scoring_pools(Resources(8, 2), "auto", 100, per_gpu=3)
    assert shared.network == Pool(6, cpus=0, gpus=0.3333)
