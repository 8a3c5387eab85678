"""Decaying turbulence in the periodic unit square, from the vorticity equation in Fourier space."""

import numpy as np
from numpy.typing import NDArray
from scipy import integrate

Array = NDArray[np.float64]
Spectrum = NDArray[np.complex128]
# The eddies have their filaments after this time.
SPIN_UP = 0.3


class Turbulence:
    """It starts at an RMS speed of 1, with about `eddies` waves across the square."""

    def __init__(self, eddies: int, viscosity: float, seed: int) -> None:
        self.size = size = 32 * eddies
        self.waves = 2j * np.pi * np.fft.fftfreq(size, 1 / size)
        self.dx, self.dy = self.waves[:, None], self.waves[None, :]
        squares = -(self.dx**2 + self.dy**2).real
        self.inverse = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)
        self.friction, self.kept = viscosity * squares, squares < (2 * np.pi * size / 3) ** 2
        noise = np.fft.fft2(np.random.default_rng(seed).normal(size=(size, size)))
        start = self.kept * noise * squares * np.exp(-squares / (2 * np.pi * eddies) ** 2)
        self.vorticity = start / np.linalg.norm(self.velocity(start))
        self.advance(np.empty((0, 2)), SPIN_UP)

    def velocity(self, vorticity: Spectrum) -> Spectrum:
        return np.array([self.dy * self.inverse * vorticity, -self.dx * self.inverse * vorticity])

    def product(self, left: Spectrum, right: Spectrum) -> Spectrum:
        """That of two fields, without aliases."""
        grids = np.fft.ifft2(left, norm="forward").real * np.fft.ifft2(right, norm="forward").real
        return np.asarray(self.kept * np.fft.fft2(grids, norm="forward"))

    def sample(self, spectra: Spectrum, x: Array) -> Array:
        along, across = np.exp(x.T[..., None] * self.waves)
        return np.asarray(np.sum(along @ spectra * across, axis=-1).real.T)

    def advance(self, x: Array, span: float) -> Array:
        """Moves the flow on, and returns where it carries these particles."""

        def rates(_: float, state: Spectrum) -> Spectrum:
            vorticity, points = state[x.size :].reshape(self.size, -1), state[: x.size].real.reshape(-1, 2)
            u = self.velocity(vorticity)
            fluxes = self.product(u, vorticity)
            change = -self.dx * fluxes[0] - self.dy * fluxes[1] - self.friction * vorticity
            return np.concatenate([self.sample(u, points).ravel(), change.ravel()])

        start = np.concatenate([x.ravel(), self.vorticity.ravel()])
        end = integrate.solve_ivp(rates, (0, span), start, t_eval=[span], rtol=1e-6, atol=1e-7).y[:, 0]
        self.vorticity = end[x.size :].reshape(self.size, -1)
        return np.asarray(end[: x.size].real.reshape(-1, 2))

    def truth(self, x: Array) -> tuple[Array, Array]:
        """The velocity and the pressure."""
        u, v = self.velocity(self.vorticity)
        stresses = self.product(np.array([u, u, v]), np.array([u, v, v]))
        source = self.dx**2 * stresses[0] + 2 * self.dx * self.dy * stresses[1] + self.dy**2 * stresses[2]
        return self.sample(np.array([u, v]), x), self.sample(self.inverse * source, x)

    def tracks(self, x: Array, targets: Array) -> tuple[Array, tuple[Array, Array]]:
        """Rows `time,id,x,y,u,v` of particles in seven frames 0.01 apart, and the truth in the middle one."""
        rows, truths = [], []
        for frame in range(7):
            rows.append(np.column_stack([np.full(len(x), 0.01 * frame), np.arange(len(x)), x, self.truth(x)[0]]))
            truths.append(self.truth(targets))
            x = self.advance(x, 0.01)
        return np.vstack(rows), truths[3]
