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
    assert plan.features == Pool(8, max_actors=100)
    assert plan.network == Pool(2, cpus=0, gpus=1, max_actors=100)
    shared = scoring_pools(Resources(8, 2), "auto", 100, per_gpu=3)
    assert shared.network == Pool(6, cpus=0, gpus=0.3333, max_actors=100)


def test_a_pool_may_grow_to_an_actor_for_each_task_unless_its_size_was_given():
    free = scoring_pools(Resources(2, 0), "auto", 100).features.options()["compute"]
    given = scoring_pools(Resources(2, 0), "auto", 100, actors=5).features.options()["compute"]
    assert (free.initial_size, free.max_size) == (2, 100)
    assert (given.initial_size, given.max_size) == (5, 5)


def test_only_the_first_gpu_changes_what_actors_reserve():
    def reservations(cpus, gpus):
        return scoring_pools(Resources(cpus, gpus), "auto", 100).reservations()

    assert reservations(1, 0) == reservations(64, 0)
    assert reservations(8, 1) == reservations(64, 4)
    assert reservations(8, 0) != reservations(8, 1)
