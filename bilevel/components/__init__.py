"""One file for each type of component: its keys, model, costs, audit and indicators. Importing one registers it."""

from bilevel.components import (  # noqa: F401
    battery,
    compressor,
    converter,
    delivery,
    demand,
    dispenser,
    link,
    market,
    ppa,
    renewable,
    reserve,
    storage,
)
