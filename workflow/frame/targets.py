"""The files behind `figures/all` and its like, and behind the tables of claims."""

from dataclasses import dataclass

from workflow.frame.adapter import Pipeline
from workflow.frame.figures import Catalogue, drawn, ends, judged
from workflow.frame.rules import Wildcards, as_config
from workflow.frame.runs import Run, Runs


@dataclass
class Targets:
    runs: Runs
    plots: Catalogue
    claims: Catalogue
    adapted: Pipeline

    def everything(self, paper: str = "") -> list[str]:
        """Return the files of one paper or of all: in figures/, and in each run's folder."""
        paths = self._shown(self.runs.first, "figures", paper)
        paths += [path for name in self._papers(paper) for path in self.adapted.shown(name)]
        for run in self.runs.asked if self.plots or self.claims else []:
            paths += self._shown(run, f"figures/runs/{run.name}", paper)
        return paths

    def of_run(self, wildcards: Wildcards) -> list[str]:
        folder, paper = f"figures/runs/{wildcards['run']}", wildcards["part"].rstrip("/")
        return self._shown(self.runs(wildcards), folder, paper)

    def originals(self, wildcards: Wildcards) -> list[str]:
        """Return the first run's files of a figure or table."""
        stem = f"figures/runs/{self.runs.first.name}/{wildcards['paper']}/{wildcards['figure']}"
        return [f"{stem}.{end}" for end in ends(wildcards["figure"])]

    def verdicts(self, wildcards: Wildcards) -> list[str]:
        return self._verdicts(self.runs(wildcards), wildcards.get("part", "").rstrip("/"))

    def summary(self, wildcards: Wildcards) -> str:
        return as_config(self.runs(wildcards), {}, [], inputs=self.verdicts(wildcards))

    def copy(self, wildcards: Wildcards) -> str:
        return as_config(self.runs.first, {}, [], inputs=self.originals(wildcards))

    def _papers(self, paper: str) -> list[str]:
        return [paper] if paper else self.runs.first.config["papers"]

    def _verdicts(self, run: Run, paper: str) -> list[str]:
        paths = []
        for name in self._papers(paper):
            paths += judged(self.claims, run, name)
            paths += self.adapted.judged(name) if run.name == self.runs.first.name else []
        return paths

    def _shown(self, run: Run, folder: str, paper: str) -> list[str]:
        papers = self._papers(paper)
        paths = [path for name in papers for path in drawn(self.plots, folder, name)]
        # A run's folder gets the one table that was asked for; figures/ gets each paper's too.
        parts = {paper, *(papers if folder == "figures" else [])}
        for part in sorted(part for part in parts if not part or self._verdicts(run, part)):
            paths += [f"{folder}/{part}/claims.{end}".replace("//", "/") for end in ("csv", "html")]
        return paths
