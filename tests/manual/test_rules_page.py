"""The pictures in rules.md, and their captions, are those of the page's examples."""

import re

from PIL import Image
from plain_install import plain_install

from docs import refresh
from gpusa._base.choices import OBJECTIVES

MOST_BYTES = 12_000


def test_each_result_has_a_small_picture_that_is_up_to_date():
    with plain_install():
        results = refresh.pictured_results()
    shown = re.findall(r"!\[(.*)\]\((.*)\)", refresh.RULES_PAGE.read_text("utf-8"))
    captions = {refresh.RULES_PAGE.parent / target: caption for caption, target in shown}
    assert captions.keys() == results.keys() == set(refresh.PICTURES.iterdir())
    assert {result.objective for result in results.values()} >= set(OBJECTIVES)

    for path, result in results.items():
        with Image.open(path) as picture:
            is_current = picture.text["Title"] == refresh.picture_note(result)
        assert is_current, f"{path.name} is stale: run `python docs/refresh.py pictures`"
        assert str(result.cost) in captions[path].split()
        assert path.stat().st_size <= MOST_BYTES
