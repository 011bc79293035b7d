import networkx as nx
import numpy as np
import pytest

from srrm._transport import open_transport
from srrm._transport._wire import pack, unpack


def test_agents_hear_their_sending_neighbours_in_order_and_sends_are_counted():
    graph = nx.MultiGraph([("c", "a"), ("a", "b"), ("a", "b"), ("a", "a"), ("b", "d")])
    outbox = {i: (np.zeros(i), np.zeros(1, np.int32)) for i in range(4)}
    with open_transport(graph) as transport:
        assert transport.nodes == ["c", "a", "b", "d"]
        assert transport.neighbours == [[1], [0, 2], [1, 3], [2]]
        for senders, expected in ((None, transport.neighbours), ([2], [[], [2], [], [2]])):
            heard = transport.exchange(outbox, senders)
            assert [[len(message[0]) for message in heard[i]] for i in range(4)] == expected
        assert heard[1][0][0] is outbox[2][0]
        transport.gather(outbox)
        assert transport.counts == {0: [1, 4], 1: [2, 2 * 12], 2: [4, 4 * 20], 3: [1, 28]}


@pytest.mark.parametrize(
    ("graph", "comm", "cause"),
    [
        (np.eye(2), None, "must be a networkx graph"),
        (nx.DiGraph([(0, 1)]), None, "directed"),
        (nx.Graph(), None, "no nodes"),
        (nx.Graph([(0, 1), (2, 3)]), None, "no path joins nodes 0 and 2"),
        (nx.path_graph(2), "world", "mpi4py communicator"),
    ],
)
def test_bad_input(graph, comm, cause):
    with pytest.raises(ValueError, match=cause), open_transport(graph, comm):
        pass


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int32, np.float32, np.float64, complex])
def test_frames_keep_values_shapes_and_types(dtype):
    block = np.arange(15).reshape(3, 5).astype(dtype)
    messages = [(block, block.T, block[1, ::2]), (), (block[0, 1, ...], block[:0])]
    for sent, received in zip(messages, unpack(pack(messages)), strict=True):
        for before, after in zip(sent, received, strict=True):
            np.testing.assert_array_equal(after, before, strict=True)


def test_objects_are_never_sent():
    with pytest.raises(TypeError, match="Only native numbers"):
        pack([(np.array([{}]),)])
