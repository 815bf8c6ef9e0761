"""The calls of the kernel that grows a beam."""

from gpusa._device.arguments import GrowArgs
from gpusa._device.gpu.call import Call, Card
from gpusa._device.gpu.threads import machines_in_registers, thread_call


def beam_calls(args: GrowArgs, card: Card) -> list[Call]:
    """Return the calls that make up a launch."""
    machines = machines_in_registers(args.shop)
    return [thread_call(args, machines=machines, per_machine=args.shop.setup_layers > 1)]
