from pipelines.common.causes import count_by_cause


def test_messages_that_differ_only_in_a_count_have_one_cause():
    messages = [
        ("a.edf", "only 1 pair is not flat"),
        ("b.edf", "only 3 pairs are not flat"),
        ("c.edf", "only 3 pairs are in the montage"),
    ]
    causes = count_by_cause(messages)
    assert [(cause.example, cause.files) for cause in causes] == [("a.edf", 2), ("c.edf", 1)]
