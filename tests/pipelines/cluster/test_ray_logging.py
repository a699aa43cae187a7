import logging

from pipelines.cluster.ray_logging import silence_ray_logs


def test_ray_leaves_the_terminal_alone_and_still_writes_to_a_users_file(tmp_path, capfd):
    logger, own = logging.getLogger("ray.data"), logging.FileHandler(tmp_path / "log")
    logger.addHandler(own)
    try:
        silence_ray_logs()
        logger.error("a block was lost")
    finally:
        logger.removeHandler(own)
        own.close()
    assert (tmp_path / "log").read_text() == "a block was lost\n"
    assert capfd.readouterr() == ("", "")
