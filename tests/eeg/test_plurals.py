from eeg.plurals import counted


def test_only_a_count_of_one_takes_the_singular():
    assert [counted(count, "page") for count in range(3)] == ["0 pages", "1 page", "2 pages"]
    assert counted(1, "person has", "people have") == "1 person has"
    assert counted(21, "person has", "people have") == "21 people have"
