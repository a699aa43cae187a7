import logging

from pipelines.cluster.ray_logging import silence_ray_logs


def test_ray_leaves_the_terminal_alone_and_still_writes_to_a_users_file(tmp_path, capfd):
    logger = logging.getLogger("ray.data")
    users_handler = logging.FileHandler(tmp_path / "log")
    logger.addHandler(users_handler)
    try:
        silence_ray_logs()
        logger.error("a block was lost")
    finally:
        logger.removeHandler(users_handler)
        users_handler.close()
    assert (tmp_path / "log").read_text() == "a block was lost\n"
    assert capfd.readouterr() == ("", "")
