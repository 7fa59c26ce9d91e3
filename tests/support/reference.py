"""The paper's model typed a second time, in mpmath, sharing no code with the product."""

import mpmath

mp = mpmath.MPContext()
mp.dps = 160


def matrices(beta, gamma, omega, rho, theta_w, theta_c, p_I, w_S, w_I):
    waiting = rho / omega
    tested = rho * w_I / (w_S * (1 - waiting))
    spread = mp.matrix([[1, 1 - theta_w, 1 - theta_w, 1 - theta_c]])
    new = beta * mp.matrix([1 - waiting, (1 - theta_w) * waiting, 0, 0]) * spread
    moves = mp.matrix(
        [
            [tested + gamma, -omega, 0, 0],
            [-(1 - p_I) * tested, omega + gamma, 0, 0],
            [-p_I * tested, 0, omega + gamma, 0],
            [0, 0, -omega, gamma],
        ]
    )
    return new, moves


def R0(**point):
    """F has rank one, so the spectral radius of F V^-1 is its trace."""
    new, moves = matrices(**{name: mp.mpf(value) for name, value in point.items()})
    generation = new * moves**-1
    return sum(generation[i, i] for i in range(4))


def Delta(**point):
    return 1 - R0(**point) * point["gamma"] / point["beta"]


def slope(name, point):
    """Of Delta, by mpmath's numerical differentiation."""
    step = mp.mpf(10) ** -60
    return mp.diff(lambda value: Delta(**{**point, name: value}), mp.mpf(point[name]), h=step)
