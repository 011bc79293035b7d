"""Name series by the labels that tell them apart."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence

_SOURCES = ("src", "source", "from", "origin", "ingress")
_TARGETS = ("dst", "dest", "destination", "target", "to", "egress")
_LINKS = ("link", "flow", "ifname", "interface", "device", "name", "ifdescr", "ifalias")
_HOSTS = ("router", "node", "hostname", "host", "sysname", "agent_host", "instance")
_METRICS = ("__name__", "_field", "_measurement", "job")
_MOST_LABELS = 64  # beyond which a choice among them is slow, and no help

_Labels = Mapping[str, str]


def names(label_sets: Sequence[_Labels]) -> list[str]:
    """Return a name for each set of labels. Only equal sets get equal names.

    A name is the values of the labels that differ, without those that the others make needless.
    An empty label is an absent one, as it is to Prometheus.
    """
    keys = [frozenset(pair for pair in labels.items() if pair[1]) for labels in label_sets]
    distinct = list(dict.fromkeys(keys))
    named = dict(zip(distinct, _names([dict(key) for key in distinct]), strict=True))
    return [named[key] for key in keys]


def _names(sets: Sequence[_Labels]) -> list[str]:
    counts = Counter(pair for labels in sets for pair in labels.items())
    differing = {label for (label, _), n in counts.items() if n < len(sets) or n == 1}
    if len(differing) <= _MOST_LABELS:
        kept = sorted(differing, key=_place)
        ends = _ends(differing)
        for label in sorted(differing - ends, key=lambda one: _worth(one, sets)):
            rest = _joined(sets, [other for other in kept if other != label])
            if all(rest) and len(set(rest)) == len(sets):
                kept.remove(label)
        short = [name or "value" for name in _joined(sets, kept)]
        if len(set(short)) == len(sets):
            return short
    return [_spelled(labels, differing) for labels in sets]


def _joined(sets: Sequence[_Labels], kept: list[str]) -> list[str]:
    joint = "-" if len(kept) == len(_ends(set(kept))) else " "
    return [joint.join(labels[label] for label in kept if label in labels) for labels in sets]


def _spelled(labels: _Labels, differing: set[str]) -> str:
    """Write labels in full, where their values alone would be ambiguous."""

    def word(text: str) -> str:
        return text if text.isidentifier() else json.dumps(text, ensure_ascii=False)

    shown = sorted(differing.intersection(labels))
    return " ".join(f"{word(label)}={word(labels[label])}" for label in shown) or "value"


def _end(label: str) -> int:
    """Return 1 for the start of a link or flow, as in src_node, 2 for its end, or else 0."""
    word = label.casefold().partition("_")[0]
    return (word in _SOURCES) + 2 * (word in _TARGETS)


def _ends(labels: set[str]) -> set[str]:
    """Return the two labels that name both ends. A routing knows A-B, even if A is enough."""
    ends = {label for label in labels if _end(label)}
    return ends if sorted(map(_end, ends)) == [1, 2] else set()


def _place(label: str) -> tuple[int, str]:
    """Order a name's parts from the host to the metric."""
    key = label.casefold()
    return _end(label) or (0 if key in _HOSTS else 5 if key in _METRICS else 3), label


def _worth(label: str, sets: Sequence[_Labels]) -> tuple[int, int, str]:
    """Order labels by how well they name a link, from the worst."""
    key = label.casefold()
    for worth, known in ((4, _LINKS), (2, _HOSTS), (1, _METRICS)):
        if key in known:
            return worth, -known.index(key), label
    return (0 if all(labels.get(label, "0").isdigit() for labels in sets) else 3), 0, label
