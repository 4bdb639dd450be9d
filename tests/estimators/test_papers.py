"""The published figures of all five papers. benchmarks/papers.py holds them, and prints them beside ours."""

import pytest

import papers


@pytest.mark.parametrize("paper", papers.PAPERS)
def test_the_figures_are_reproduced(paper):
    rows = list(papers.PAPERS[paper]())
    assert rows
    assert not [row for row in rows if not row.low <= row.ours <= row.high]
