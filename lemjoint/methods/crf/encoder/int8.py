"""Eight-bit matrix products for an encoder on a CPU.

torch's own dynamic quantisation gives all inputs one scale. A few of a transformer's dimensions,
and a few tokens, are far larger than the rest, and would leave the others no precision. So each
dimension's usual size moves into the weights, and each token gets a scale of its own.
"""

import logging
import warnings
from collections.abc import Callable

import torch
from torch import Tensor, nn

# Without VNNI instructions, a CPU's sums of products overflow on inputs of more than seven bits.
_STEPS = 127


class Int8Linear(nn.Module):
    # T5 looks at this, to cast its inputs.
    weight = None

    def __init__(self, linear: nn.Linear, sample: Tensor) -> None:
        """`sample` (tokens, inputs) shows what the layer is given."""
        super().__init__()
        relative = sample / sample.abs().amax(1, keepdim=True).clamp(min=1e-6)
        sizes = relative.square().mean(0).sqrt()
        # After an activation function, inputs are sparse and hardly ever negative.
        is_activated = bool(sample.min() > -0.2)
        sizes = torch.ones_like(sizes) if is_activated else (sizes / sizes.median()).clamp(min=1)
        self.zero = 8 if is_activated else _STEPS // 2 + 1
        self.smoothing, self.bias = sizes**-0.7, linear.bias
        weights = linear.weight / self.smoothing
        scales = (weights.abs().amax(1) / 127).clamp(min=1e-12)
        zeros = torch.zeros(len(scales), dtype=torch.long, device=scales.device)
        with warnings.catch_warnings(action="ignore"):
            quantised = torch.quantize_per_channel(weights, scales, zeros, 0, torch.qint8)
        self.packed = torch.ops.quantized.linear_prepack(quantised, None)

    def forward(self, inputs: Tensor) -> Tensor:
        smooth = inputs * self.smoothing
        highest, lowest = smooth.amax(-1, keepdim=True), smooth.amin(-1, keepdim=True)
        scales = torch.maximum(highest / (_STEPS - self.zero), lowest / -self.zero) + 1e-12
        outputs = torch.ops.quantized.linear_with_input_q_dq_qweight_dq_output_fp32(
            smooth.div_(scales), 1.0, self.zero, self.packed
        ).mul_(scales)
        return outputs if self.bias is None else outputs.add_(self.bias)


def _has_kernels() -> bool:
    """torch has deprecated its quantised operations. Without them, the floats are only slower."""
    try:
        if torch.backends.quantized.engine not in ("x86", "fbgemm"):
            return False
        sample = torch.ones(1, 2, device="cpu")
        linear = nn.utils.skip_init(nn.Linear, 2, 2, bias=False, device="cpu")
        linear.weight.fill_(1)
        Int8Linear(linear, sample)(sample)
    except (AttributeError, RuntimeError, TypeError):
        logging.getLogger("lemjoint").warning(
            "This torch has no eight-bit matrix products, so the encoder runs more slowly."
        )
        return False
    return True


@torch.no_grad()
def quantise(network: nn.Module, run_sample: Callable[[], object]) -> None:
    """Replace each linear layer that the sample reaches, where the CPU has the kernels."""
    if not _has_kernels():
        return
    samples: dict[nn.Module, Tensor] = {}
    linears = {name: part for name, part in network.named_modules() if isinstance(part, nn.Linear)}
    hooks = [
        part.register_forward_pre_hook(lambda part, inputs: samples.update({part: inputs[0]}))
        for part in linears.values()
    ]
    run_sample()
    for hook in hooks:
        hook.remove()
    for name, linear in linears.items():
        if linear in samples:
            parent, _, own = name.rpartition(".")
            replacement = Int8Linear(linear, samples[linear].flatten(0, -2))
            setattr(network.get_submodule(parent), own, replacement)
