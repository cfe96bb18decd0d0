"""The state in which a building settles under steady weather and ideal control."""

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import spsolve

from zonecast.base.units import Array
from zonecast.thermal.model import AIR, Network

_TINY_W_K = 1e-6  # it keeps a zone without any loss solvable
_HOLDING_W_K = 1e9  # of a thermostat that holds the air at a bound
_MAX_ROUNDS = 20  # of finding which zones are at a bound. Two or three do


def settled_state(network: Network, heat_w: Array, band: Array) -> Array:
    """The temperatures [zone, node] under the steady gains `heat_w` [zone, node].

    The controlled zones float freely within `band` [lower or upper, controlled zone].
    """
    zones = len(heat_w)
    conductance = network.link + network.loss + _TINY_W_K
    following = network.link / conductance  # how far each node follows the air
    loss_w_k = network.loss[:, AIR] + (network.link * (1 - following)).sum(axis=1) + _TINY_W_K
    gain_w = heat_w[:, AIR] + (following * heat_w).sum(axis=1)
    edges = network.edge_w_k, network.edge_zone, network.first_edge
    between_zones = csr_array(edges, shape=(zones, zones))
    lower, upper = np.full((2, zones), [[-np.inf], [np.inf]])
    lower[: band.shape[1]], upper[: band.shape[1]] = band

    air = np.full(zones, band.mean())
    for _ in range(_MAX_ROUNDS):
        floating = (gain_w + between_zones @ air) / loss_w_k
        target = floating.clip(lower, upper)
        holding_w_k = _HOLDING_W_K * (target != floating)
        system = (diags_array(loss_w_k + holding_w_k) - between_zones).tocsc()
        before = air
        air = np.atleast_1d(spsolve(system, gain_w + holding_w_k * target))
        if np.allclose(air, before):
            break
    is_cut_off = (network.link == 0) & (network.loss == 0)
    state = np.where(is_cut_off, air[:, None], following * air[:, None] + heat_w / conductance)
    state[:, AIR] = air
    return state
