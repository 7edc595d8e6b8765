"""The one definition of commands and telemetry.

The packing, docs/link-packets.md and the XTCE file all come from these classes. What has been
released stays as it is: add a new message, or a field at the end of a telemetry message.
"""
