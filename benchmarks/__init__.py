from projection.cli.threads import use_one_thread

# What is timed in this process must run as it does in the command.
use_one_thread()
