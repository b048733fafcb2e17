"""`--optimizer lcp_muon`: Muon (Jordan et al., 2024) for the layers' matrices, and AdamW for the rest."""

import ast
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import torch
from fairseq.dataclass import FairseqDataclass
from fairseq.optim import FairseqOptimizer, register_optimizer
from omegaconf import II

from lcp_cy import LcpError

from .arithmetic import has_bfloat16

NAME = "lcp_muon"
_STEPS, _POLYNOMIAL = 5, (3.4445, -4.7750, 2.0315)  # of Newton-Schulz, as Muon's authors tuned it
_LIKE_ADAM = 0.2  # the usual size of an entry of Adam's step, so that the two share a rate


@dataclass
class MuonOptions(FairseqDataclass):
    muon_momentum: float = field(default=0.95, metadata={"help": "Nesterov momentum of the matrices"})
    muon_steps: int = field(default=_STEPS, metadata={"help": "Newton-Schulz iterations"})
    adam_betas: Any = field(default=(0.9, 0.98), metadata={"help": "of embeddings, biases and norms"})
    adam_eps: float = field(default=1e-8, metadata={"help": "likewise"})
    weight_decay: float = field(default=0.0, metadata={"help": "of all weights, apart from the gradient"})
    lr: Any = II("optimization.lr")


@register_optimizer(NAME, dataclass=MuonOptions)
class FairseqMuon(FairseqOptimizer):
    def __init__(self, cfg: Any, params: Iterable[torch.nn.Parameter]) -> None:
        super().__init__(cfg)
        self._optimizer = Muon(list(params), self.optimizer_config)

    @property
    def optimizer_config(self) -> dict[str, Any]:
        cfg, betas = self.cfg, self.cfg.adam_betas
        return {
            "lr": cfg.lr if isinstance(cfg.lr, float) else cfg.lr[0],
            "momentum": cfg.muon_momentum,
            "steps": getattr(cfg, "muon_steps", _STEPS),
            "betas": tuple(ast.literal_eval(betas) if isinstance(betas, str) else betas),
            "eps": cfg.adam_eps,
            "weight_decay": cfg.weight_decay,
        }


def make_ready(cfg: Any, model: torch.nn.Module) -> None:
    """Refuses what would hand the optimiser flat or rounded weights, and marks the matrices that it turns."""
    common, ranks = cfg.common, cfg.distributed_training
    for name in ("memory_efficient_fp16", "memory_efficient_bf16", "fp16", "bf16"):
        if getattr(common, name):
            raise LcpError(
                f"--optimizer {NAME} needs whole float32 weights, and --{name.replace('_', '-')} has none. "
                "For half precision, give --amp on a GPU, or --criterion lcp_cross_entropy on a CPU"
            )
    if ranks.ddp_backend == "fully_sharded" or ranks.zero_sharding != "none":
        raise LcpError(
            f"--optimizer {NAME} needs whole matrices: leave out --zero-sharding and fully_sharded"
        )
    # Every rank must take the same step, and machines differ in what they have.
    on_cpu = common.cpu or not torch.cuda.is_available()
    rounded = ranks.distributed_world_size == 1 and on_cpu and has_bfloat16()
    rounded = rounded and not getattr(cfg.criterion, "lcp_float32", False)
    for weight in model.muon_matrices() if hasattr(model, "muon_matrices") else _matrices(model):
        weight.muon_type = torch.bfloat16 if rounded else torch.float32


def _matrices(model: torch.nn.Module) -> Iterator[torch.Tensor]:
    modules = dict(model.named_modules())
    embeddings = {module.weight for module in modules.values() if isinstance(module, torch.nn.Embedding)}
    for name, module in modules.items():
        is_layer = isinstance(module, torch.nn.Linear) and "output_projection" not in name
        if is_layer and module.weight not in embeddings:
            yield module.weight


def orthogonalized(matrices: torch.Tensor, dtype: torch.dtype, steps: int = _STEPS) -> torch.Tensor:
    """Each of a stack of wide matrices, with its singular values brought near 1."""
    a, b, c = _POLYNOMIAL
    x = (matrices / (torch.linalg.vector_norm(matrices, dim=(1, 2), keepdim=True) + 1e-12)).to(dtype)
    for _ in range(steps):
        gram = torch.bmm(x, x.transpose(1, 2))
        x = torch.baddbmm(x, torch.baddbmm(gram, gram, gram, beta=b, alpha=c), x, beta=a)
    return x.float()


class Muon(torch.optim.Optimizer):
    """A weight with a `muon_type` is turned, in that type. Any other is AdamW's."""

    def __init__(self, params: list[torch.nn.Parameter], defaults: dict[str, Any]) -> None:
        super().__init__(params, defaults)

    @torch.no_grad()
    def step(self, closure: Callable[[], Any] | None = None) -> None:
        for group in self.param_groups:
            weights = [weight for weight in group["params"] if weight.grad is not None]
            if weights and group["weight_decay"]:
                torch._foreach_mul_(weights, 1 - group["lr"] * group["weight_decay"])
            by_shape, by_step = defaultdict(list), defaultdict(list)
            for weight in weights:
                state = self.state[weight]
                if not state:
                    names = ["mean"] if hasattr(weight, "muon_type") else ["mean", "square"]
                    state.update({name: torch.zeros_like(weight) for name in names}, count=0)
                state["count"] += 1
                if "square" in state:
                    by_step[state["count"]].append(weight)
                else:
                    by_shape[tuple(sorted(weight.shape))].append(weight)
            for alike in by_shape.values():
                self._turn(alike, group)
            for count, alike in by_step.items():
                self._adam(alike, count, group)

    def _turn(self, weights: list[torch.nn.Parameter], group: dict[str, Any]) -> None:
        """Matrices of one shape go together, as a few large products are faster than many small ones."""
        gradients, means = [w.grad for w in weights], [self.state[w]["mean"] for w in weights]
        torch._foreach_mul_(means, group["momentum"])
        torch._foreach_add_(means, gradients)
        ahead = torch._foreach_add(gradients, means, alpha=group["momentum"])
        steps = orthogonalized(
            torch.stack(list(map(_wide, ahead))), weights[0].muon_type, group.get("steps", _STEPS)
        )
        rate = group["lr"] * _LIKE_ADAM * max(weights[0].shape) ** 0.5
        torch._foreach_add_(list(map(_wide, weights)), steps.unbind(), alpha=-rate)

    def _adam(self, weights: list[torch.nn.Parameter], count: int, group: dict[str, Any]) -> None:
        first, second = group["betas"]
        gradients = [weight.grad for weight in weights]
        means, squares = ([self.state[weight][name] for weight in weights] for name in ("mean", "square"))
        torch._foreach_mul_(means, first)
        torch._foreach_add_(means, gradients, alpha=1 - first)
        torch._foreach_mul_(squares, second)
        torch._foreach_addcmul_(squares, gradients, gradients, 1 - second)
        correction = (1 - second**count) ** 0.5
        roots = torch._foreach_sqrt(squares)
        torch._foreach_add_(roots, group["eps"] * correction)
        torch._foreach_addcdiv_(weights, means, roots, -group["lr"] * correction / (1 - first**count))


def _wide(matrix: torch.Tensor) -> torch.Tensor:
    return matrix.t() if matrix.shape[0] > matrix.shape[1] else matrix
