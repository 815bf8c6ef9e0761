"""The calls of the kernels that start and advance chains."""

from gpusa._device.arguments import InsertArgs, StartArgs, SwapArgs
from gpusa._device.gpu.call import Call, Card
from gpusa._device.gpu.threads import machines_in_registers, thread_call


def chain_calls(args: StartArgs | SwapArgs | InsertArgs, card: Card) -> list[Call]:
    """Return the calls that make up a launch."""
    if isinstance(args, InsertArgs):
        call = thread_call(
            args,
            machines=machines_in_registers(args.shop),
            as_matrix=not args.turns.held_jobs,
            per_machine=args.shop.setup_layers > 1,
        )
        return [call]
    return [thread_call(args, per_machine=False)]
