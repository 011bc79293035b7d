"""The commands' arguments and help. Nothing numerical is imported until one runs."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from srrm import __version__
from srrm.cli import _server
from srrm.cli._flags import Reading, reads

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,  # Rich would double the time that --help takes
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
_EPILOG = (
    "The flags from --day-first on say how to read the first input, and are needed only when a "
    "message asks for one. For another input, put its name first, as in --routing-sheet."
)


class Method(StrEnum):
    bayes = "bayes"
    papers = "papers"


class Estimator(StrEnum):
    traffic = "traffic"
    papers = "papers"


class Unmatched(StrEnum):
    error = "error"
    drop = "drop"


class Format(StrEnum):
    csv = "csv"
    parquet = "parquet"


Settings = dict[str, Any]
_LOADS = "A table with time in rows and a column for each link"
_URL = "or the address of a Prometheus server"
_Routing = Annotated[
    Path | None, Option(metavar="FILE", help="A table with links in rows and flows in columns.")
]
_Topology = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="An edge list, or a GraphML, GML or SNDlib network. Flows take its shortest paths.",
    ),
]
_Unmatched = Annotated[Unmatched, Option(help="What to do with names that only one input has.")]
_Format = Annotated[Format, Option("--format", help="Of the tables that are written.")]
_Force = Annotated[bool, Option("--force", help="Replace earlier results.")]
_Seed = Annotated[int, Option(min=0, metavar="N", help="Seeds the random draws.")]
_Folder = Annotated[Path, Option("--out", "-o", metavar="DIR", help="The folder for the results.")]
_Estimator = Annotated[
    Estimator | None,
    Option(
        help="Our model of real traffic (the default), or the papers' estimator, which any flag "
        "marked (papers) selects too.",
        show_default=False,
    ),
]
_Tol = Annotated[
    float | None,
    Option(metavar="GAP", help="(papers) Stop at this relative duality gap (default 0.0001)."),
]
_Weight = Annotated[
    float | None,
    Option(metavar="X", help="(papers) A weight of the cost; by default, chosen from the data."),
]


def _choose(method: Estimator | None, **papers_only: float | None) -> tuple[str | None, Settings]:
    """Return the method that the flags ask for, if any, and those of its flags that were given."""
    given = {name: value for name, value in papers_only.items() if value is not None}
    if given and method is Estimator.traffic:
        flag = f"--{next(iter(given)).replace('_', '-')}"
        raise ValueError(f"{flag} belongs to --method papers. Leave out {flag} or --method.")
    return "papers" if given else method and method.value, given


def _version(asked: bool) -> None:
    if asked:
        print(f"srrm {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Find anomalies in network traffic, and fill in what was not measured.

    To try it: srrm example demo
    """


@app.command(epilog=_EPILOG)
@reads("routing", "topology")
def detect(
    loads: Annotated[
        str, Argument(metavar="LOADS", help=f"{_LOADS}, a traffic-matrix file or folder, {_URL}.")
    ],
    out: _Folder,
    routing: _Routing = None,
    topology: _Topology = None,
    reroute: Annotated[
        list[str] | None,
        Option(metavar="TIME=FILE", help="The routes from that time on. May be repeated."),
    ] = None,
    method: Annotated[Method, Option(help="Our detector, or the papers'.")] = Method.bayes,
    window: Annotated[
        int, Option(metavar="BINS", help="Nominal traffic is smooth over this many bins.")
    ] = 25,
    threshold: Annotated[
        float, Option(metavar="SCORE", help="The least score of an event, from 0 to 1.")
    ] = 0.75,
    unmatched: _Unmatched = Unmatched.error,
    seed: _Seed = 0,
    suffix: _Format = Format.csv,
    force: _Force = False,
    query: _server.Query = None,
    start: _server.Start = None,
    end: _server.End = None,
    timeout: _server.Timeout = None,
    *,
    reading: Reading,
) -> None:
    """Rank the anomalies in link loads, and draw them.

    Writes incidents.csv, events.csv and report.html, which shows each incident on the network and
    against the usual loads. Without --routing or --topology, the columns are the flows.
    """
    from srrm.cli._outputs import Outputs

    changes = [_change(text) for text in reroute or ()]
    if changes and routing is None and topology is None:
        raise ValueError("--reroute needs the first routes. Pass --routing or --topology.")
    server = _server.remote(loads, query, start, end, timeout, reading)
    inputs = [None if server else Path(loads), routing, topology, *(path for _, path in changes)]
    names = [f"events.{suffix}", "report.html"]
    outputs = Outputs(out, names, force, inputs, [f"incidents.{suffix}"])
    from srrm.cli import _detect, _inputs

    network = _inputs.network(routing, topology, reading)
    settings = {"method": method.value, "window": window, "threshold": threshold, "seed": seed}
    later = [
        (time, _inputs.network(routing and path, topology and path, reading))
        for time, path in changes
    ]
    source = server or Path(loads)
    _detect.run(source, network, later, outputs, reading, unmatched.value, settings, topology)


def _change(text: str) -> tuple[str, Path]:
    time, _, path = text.partition("=")
    if not time or not path:
        raise ValueError(f'--reroute {text!r} is not TIME=FILE, as in "2024-03-01 12:00=new.csv".')
    return time, Path(path)


@app.command(epilog=_EPILOG)
@reads("routing", "topology")
def track(
    loads: Annotated[
        str, Argument(metavar="[LOADS]", help=f"{_LOADS}, {_URL}; - is standard input.")
    ] = "-",
    routing: _Routing = None,
    topology: _Topology = None,
    state: Annotated[
        Path | None, Option(metavar="FILE", help="Resume from this file, and keep it up to date.")
    ] = None,
    rerouted: Annotated[
        bool, Option("--rerouted", help="Resume although the routing has changed.")
    ] = False,
    follow: Annotated[bool, Option("--follow", help="Wait for more at the input's end.")] = False,
    method: _Estimator = None,
    threshold: Annotated[
        float | None,
        Option(metavar="SCORE", help="Alert above this many usual deviations (default 3)."),
    ] = None,
    warm_up: Annotated[
        int | None, Option(min=0, metavar="N", help="Samples to learn from first (default 300).")
    ] = None,
    rank: Annotated[
        int | None,
        Option(min=1, max=100, metavar="N", help="(papers) Of the nominal loads (default 5)."),
    ] = None,
    forgetting: Annotated[
        float | None,
        Option(metavar="X", help="(papers) Remember about 1 / (1 - X) samples (default 0.99)."),
    ] = None,
    unmatched: _Unmatched = Unmatched.error,
    query: _server.Query = None,
    start: _server.Start = None,
    end: _server.End = None,
    timeout: _server.Timeout = None,
    *,
    reading: Reading,
) -> None:
    """Print each anomaly as its sample arrives.

    An alert is a line of JSON. Without --routing or --topology, the columns are the flows.
    """
    server = _server.remote(loads, query, start, end, timeout, reading)
    from srrm.cli import _inputs, _track

    network = _inputs.network(routing, topology, reading)
    chosen, settings = _choose(method, rank=rank, forgetting=forgetting)
    given = {"threshold": threshold, "warm_up": warm_up}
    settings |= {name: value for name, value in given.items() if value is not None}
    path, source = (Path(), server.source(state, follow)) if server else (Path(loads), None)
    _track.run(
        path, network, state, follow, reading, unmatched.value, settings, chosen, rerouted, source
    )


@app.command()
@reads()
def complete(
    table: Annotated[
        Path, Argument(metavar="TABLE", help="A table with time in rows, and missing values.")
    ],
    out: Annotated[
        Path, Option("--out", "-o", metavar="FILE", help="The .csv or .parquet file to write.")
    ],
    method: _Estimator = None,
    denoise: Annotated[
        bool, Option("--denoise", help="(papers) Replace the measured values by the model's too.")
    ] = False,
    lam_rank: _Weight = None,
    tol: _Tol = None,
    force: _Force = False,
    *,
    reading: Reading,
) -> None:
    """Fill in the missing values of a table.

    Beside NAME.csv it writes NAME.report.html, which draws the filled series. The default method
    adds a 90% interval: NAME.low.csv and NAME.high.csv.
    """
    from srrm.cli._outputs import Outputs

    chosen, settings = _choose(method, denoise=denoise or None, lam_rank=lam_rank, tol=tol)
    suffix = out.suffix if out.suffix.lower() == ".parquet" else ".csv"
    bounds = [] if chosen == "papers" else [f"{out.stem}.{end}{suffix}" for end in ("low", "high")]
    outputs = Outputs(out.parent, [out.name], force, [table], bounds, [f"{out.stem}.report.html"])
    if str(out) == "-":
        raise ValueError("--out needs the name of a file, not -.")
    if out.suffix.lower() in (".xlsx", ".gz", ".npy", ".npz", ".mat", ".tsv"):
        raise ValueError(f"The result is CSV, so {out} would mislead. End its name in .csv.")
    from srrm.cli import _complete

    _complete.run(table, outputs, reading, chosen or "traffic", settings)


@app.command(epilog=_EPILOG)
@reads("routing", "topology", "flows")
def tomography(
    loads: Annotated[Path, Argument(metavar="LOADS", help=f"{_LOADS}.")],
    out: _Folder,
    routing: _Routing = None,
    topology: _Topology = None,
    flows: Annotated[
        Path | None,
        Option(metavar="FILE", help="A table of flow samples, empty where there is none."),
    ] = None,
    learn_routing: Annotated[
        bool,
        Option("--learn-routing", help="Learn the routes over --topology from --flows first."),
    ] = False,
    method: _Estimator = None,
    lam_rank: _Weight = None,
    lam_sparse: _Weight = None,
    tol: _Tol = None,
    unmatched: _Unmatched = Unmatched.error,
    suffix: _Format = Format.csv,
    force: _Force = False,
    *,
    reading: Reading,
) -> None:
    """Estimate every flow from link loads, and flow samples if there are any.

    Needs --routing or --topology. Writes traffic.csv, its two parts nominal.csv and anomalies.csv,
    and report.html, which draws the flows. The default method adds a 90% interval: low.csv and
    high.csv. --learn-routing adds routing.csv, and confidence.csv, which says how far to trust
    each route.
    """
    from srrm.cli._outputs import TOMOGRAPHY_REPORTS, Outputs

    names = ["traffic", "nominal", "anomalies"]
    if learn_routing:
        _check_learning(routing, topology, flows)
        names = ["routing", "confidence", *names]
    chosen, settings = _choose(method, lam_rank=lam_rank, lam_sparse=lam_sparse, tol=tol)
    if chosen == "papers" and flows is None:
        raise ValueError("The papers' estimator needs flow samples. Pass --flows.")
    bounds = [] if chosen == "papers" else [f"low.{suffix}", f"high.{suffix}"]
    names = [f"{name}.{suffix}" for name in names]
    outputs = Outputs(
        out, names, force, [loads, flows, routing, topology], bounds, TOMOGRAPHY_REPORTS
    )
    from srrm.cli import _inputs, _tomography

    network = _inputs.network(routing, topology, reading)
    if network is None:
        raise ValueError("Tomography needs the routes. Pass --routing or --topology.")
    chosen = chosen or "traffic"
    _tomography.run(
        loads,
        flows,
        network,
        outputs,
        reading,
        unmatched.value,
        chosen,
        settings,
        learn_routing,
        topology,
    )


def _check_learning(routing: Path | None, topology: Path | None, flows: Path | None) -> None:
    if routing is not None:
        raise ValueError(
            "--learn-routing is for routes that are unknown, and --routing gives them. Leave out "
            "--learn-routing, or leave out --routing and pass --topology and --flows."
        )
    given = {"--topology": topology, "--flows": flows}
    if missing := [flag for flag, path in given.items() if path is None]:
        raise ValueError(
            f"--learn-routing needs the graph and flow samples. Pass {' and '.join(missing)}."
        )


@app.command()
def example(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to write them to.")],
    seed: _Seed = 0,
    force: _Force = False,
) -> None:
    """Write generated inputs, and print commands to try."""
    from srrm.cli import _example

    _example.run(folder, seed, force)
