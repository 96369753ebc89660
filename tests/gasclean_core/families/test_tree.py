from gasclean_core.families.tree import find_families


def test_a_tree_of_any_depth_knows_its_meters():
    parents = {"a1": "a", "a2": "a", "a": "site", "b": "site", "site": "area", "gate": "area"}
    metered = {"a1", "a2", "b", "site", "gate"}
    [family], problems = find_families(parents, {*parents, "area"}, metered)
    assert (problems, family.summed) == ({}, {"a", "area"})
    assert family.heights() == {"area": 3, "site": 2, "a": 1, "a1": 0, "a2": 0, "b": 0, "gate": 0}
    assert family.metered_parts("site") == ["a1", "a2", "b"]
    assert family.metered_parts("area") == ["gate", "site"]
    assert (family.heads("a1"), family.heads("site")) == (["site"], ["area", "site"])


def test_a_chain_may_be_deeper_than_pythons_stack():
    parents = {f"n{at}": f"n{at + 1}" for at in range(3000)}
    [family], _ = find_families(parents, {*parents, "n3000"}, {"n0"})
    assert family.heights()["n3000"] == 3000


def test_cycles_and_unknown_parents_are_ignored_with_a_reason():
    parents = {"a": "b", "b": "a", "c": "a", "d": "d", "e": "typo"}
    [family], problems = find_families(parents, set(parents), set(parents))
    assert family.members == ("a", "c")
    assert problems == {
        "a": "it would be a part of itself (a -> b -> a)",
        "b": "it would be a part of itself (a -> b -> a)",
        "d": "it would be a part of itself (d -> d)",
        "e": "its parent typo is in no accounts file and has no readings",
    }


def test_accounts_with_no_readings_below_them_make_no_family():
    assert find_families({"a": "b"}, {"a", "b"}, {"b"}) == ([], {})
