"""The hunt for the ПДК.

`worlds`, `tracks` and `mixtures` draw scenarios, with the help of `troubles`. `truth` says what a
scenario allows the ПДК to show, with the help of `moment`, `edges`, `channels` and `circuit`.
"""
