"""Draws, controls, causes and the edges of grids, as the table reports them."""

import json

import numpy as np
import pytest

from workflow.check_claims import faults, read
from workflow.frame import ROOT, claims_table, store
from workflow.frame import job as jobs
from workflow.frame.claim import Claim, Control, judge, spread
from workflow.shared.tuning import best, grid_search, within_bound


def job(**inputs):
    return jobs.Job("demo", "fig1", {}, {"preset": "paper", "seed": 0}, inputs)


def row(**options):
    return judge(Claim("c", published=1, measured=1, **options), job())


@pytest.mark.parametrize(
    ("n_hold", "n_draws", "verdict", "marginal"),
    [
        (5, 5, "reproduced", ""),
        (4, 5, "reproduced", ""),
        (3, 5, "reproduced", "marginal"),
        (2, 4, "not reproduced", "marginal"),
        (1, 5, "not reproduced", ""),
    ],
)
def test_most_draws_decide(n_hold, n_draws, verdict, marginal):
    found = row(holds=np.arange(n_draws) < n_hold, cause="Why.", guess=np.True_)
    assert (found["verdict"], found["marginal"]) == (verdict, marginal)
    assert found["draws"] == f"holds on {n_hold} of {n_draws}"
    assert found["cause"] == ("" if verdict == "reproduced" else "A guess: Why.")


def test_a_measurement_without_a_limit_is_not_testable():
    assert row(holds=None)["verdict"] == "not testable"
    assert (spread([3, 1, 2]), spread([0.5, 0.5], ".0%")) == ("2 (1 to 3)", "50%")


def test_an_empty_test_a_bare_failure_and_a_repeat_are_faults():
    empty = row(holds=True, control=Control("zeros", 0.5, True))
    assert (empty["verdict"], empty["control"]) == ("not testable", "zeros: 0.5")
    sound = row(holds=True, control=Control("zeros", 0.5, [True, False, False]))
    assert sound["verdict"] == "reproduced"
    assert not [*faults([sound])]
    for rows, word in (([empty], "control"), ([row(holds=False)], "why"), ([sound] * 2, "twice")):
        assert word in next(faults(rows))


def test_the_published_table_is_sound_and_the_readme_quotes_it():
    rows = read(ROOT / "docs/results/claims.csv")
    assert [*faults(rows)] == []
    yes, no, _ = claims_table.score(rows).values()
    assert f"{yes} of the {yes + no} " in (ROOT / "README.md").read_text()


def test_the_page_counts_only_claims_and_finds_its_pictures(tmp_path):
    old = dict([*row(holds=True).items()][:8])
    rows = [old, row(holds=True, kind="set-up"), row(holds=False, kind="extra")]
    (part := tmp_path / "part.json").write_text(json.dumps({"format": 1, "claims": rows}))
    for folder, source in ((tmp_path, "demo/fig1.png"), (tmp_path / "demo", "./fig1.png")):
        claims_table.write(job(claims=[part]), folder / "c.csv", folder / "c.html")
        page = (folder / "c.html").read_text()
        assert all(text in page for text in (">1 reproduced", ">0 not repro", f'src="{source}"'))


@pytest.mark.parametrize(
    ("optimum", "bound", "said"),
    [(2, 9, None), (0.5, 9, "smallest of its grid (1)"), (9, 9, "largest"), (0.5, 2, None)],
)
def test_a_weight_on_the_edge_of_its_grid_reaches_the_claims(
    monkeypatch, tmp_path, optimum, bound, said
):
    def score(lam_rank, lam_sparse):
        return {"error": abs(lam_rank - optimum), "rank": 4 // lam_rank}

    monkeypatch.setattr(jobs, "REMARKS", [])
    best(within_bound(grid_search(score, [1, 2, 4], [1, 2, 3]), bound), "error")
    store.save(tmp_path / "r.npz", {}, {"data": {}, "remarks": jobs.REMARKS})
    claim = Claim("c", published=1, measured=1, holds=True)
    note = judge(claim, job(tuned=[tmp_path / "r.npz"]))["note"]
    assert said in note if said else not note
