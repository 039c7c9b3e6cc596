"""The console's pages and their actions, in the order of a round: uploads, assumptions, runs."""
