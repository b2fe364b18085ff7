"""Gradient descent on named layers, by SOAP (Vyas et al., 2024): Adam in the eigenvectors of each
layer's gradient covariances. On functions this small it needs far fewer steps than Adam alone."""

import collections
import math
import time

import numpy as np
import torch

_MEMORY, _LONG_MEMORY = 0.93, 0.99
_REFRESH = 10  # steps between eigen-decompositions
_WARM_UP = 60
_LARGEST_NORM = 2  # times the usual: one odd image must not undo the others


def random_layer(inputs, outputs, gain=1.0):
    layer = gain * torch.randn(inputs + 1, outputs) / math.sqrt(inputs)
    layer[-1] = 0
    return layer


class _Soap:
    def __init__(self, layer):
        self.mean, self.squares = torch.zeros_like(layer), torch.zeros_like(layer)
        self.covariances = [torch.zeros(n, n, dtype=torch.float64) for n in layer.shape]
        self.frames = [torch.eye(n) for n in layer.shape]

    def direction(self, gradient, step):
        for covariance, side in zip(self.covariances, (gradient, gradient.T), strict=True):
            covariance.lerp_((side @ side.T).double(), 1 - _LONG_MEMORY)
        if step % _REFRESH == 1:
            frames = [torch.linalg.eigh(covariance)[1].float() for covariance in self.covariances]
            left, right = ((new.T @ old) ** 2 for new, old in zip(frames, self.frames, strict=True))
            self.frames, self.squares = frames, left @ self.squares @ right.T
        left, right = self.frames
        self.mean.lerp_(gradient, 1 - _MEMORY)
        self.squares.lerp_((left.T @ gradient @ right) ** 2, 1 - _LONG_MEMORY)
        mean = left.T @ self.mean @ right / (1 - _MEMORY**step)
        return left @ (mean / ((self.squares / (1 - _LONG_MEMORY**step)).sqrt() + 1e-7)) @ right.T


def descend(title, layers, losses, steps, rate, decay):
    """Lower the sum of `losses(layers)`, a dictionary for a fresh batch. Returns NumPy arrays."""
    layers = {name: layer.requires_grad_() for name, layer in layers.items()}
    states = {name: _Soap(layer.detach()) for name, layer in layers.items()}
    recent, usual, start = collections.defaultdict(list), None, time.process_time()
    for step in range(1, steps + 1):
        terms = losses(layers)
        gradients = torch.autograd.grad(
            sum(terms.values()), list(layers.values()), materialize_grads=True
        )
        norm = math.sqrt(sum(float(gradient.square().sum()) for gradient in gradients))
        if not math.isfinite(norm):
            print(f"{title}, step {step}: the gradient is not finite", flush=True)
            continue
        kept = min(norm, _LARGEST_NORM * (usual or norm))
        usual = 0.95 * (usual or norm) + 0.05 * kept
        length = rate * min(step / _WARM_UP, 1, 1.3 * (1 - step / steps) + 0.01)
        with torch.no_grad():
            for (name, layer), gradient in zip(layers.items(), gradients, strict=True):
                layer[:-1] *= 1 - length * decay
                layer -= length * states[name].direction(gradient * (kept / norm), step)
        for name, term in terms.items():
            recent[name].append(term.item())
        if step % max(steps // 20, 1) == 0:
            means = ", ".join(f"{name} {np.mean(values):.4f}" for name, values in recent.items())
            seconds = time.process_time() - start
            print(f"{title}, step {step}, {seconds:.0f} s: {means}", flush=True)
            recent.clear()
    return {name: layer.detach().numpy() for name, layer in layers.items()}
