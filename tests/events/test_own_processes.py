"""What a process of the user's may wait for."""

import pytest
import simpy

import interbank

SMALL = interbank.Config(banks=3, days=5)


def test_a_process_cannot_wait_on_another_clock_or_act_after_the_end():
    kept = []

    def astray(market):
        yield simpy.Environment().timeout(1)

    def keeper(market):
        kept.append(market)
        yield market.wait_until(2)

    with pytest.raises(interbank.InputError, match="another simpy environment"):
        interbank.simulate(SMALL, processes=[astray])
    interbank.simulate(SMALL, processes=[keeper])
    with pytest.raises(interbank.InputError, match="has ended"):
        kept[0].post([("bank_1", "loans", 5), ("bank_1", "deposits", -5)])
    with pytest.raises(interbank.InputError, match="has ended"):
        kept[0].set("bank_1", cash_buffer=0.1)
