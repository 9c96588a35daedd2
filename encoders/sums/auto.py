"""The default encoder of sums."""

from dataclasses import replace

from pbenc.cnf.registry import SumEncoder, built_in, register

register(replace(built_in(SumEncoder, "pysat"), name="auto"))
