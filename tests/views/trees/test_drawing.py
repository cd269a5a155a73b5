import networkx as nx

import abm


def test_the_blocked_contact_that_spared_most_is_named():
    results = abm.simulate("demo", engine="compiled", generations=8)
    tree = results.tree(6, averted=True)
    top = tree.spared().iloc[0]
    assert top["branch"] == 1 + len(nx.descendants(tree.to_networkx(), top["id"]))
    assert f"this one blocked contact\nspared {top['spared']} people" in [
        text.get_text() for text in abm.plot(tree).axes[0].texts
    ]
