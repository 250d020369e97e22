"""The service's clock does not follow a small step back."""

from service.clock import SteadyClock
from tests.builders import hours


def test_it_stands_still_until_the_system_has_caught_up():
    clock = SteadyClock(iter([hours(2), hours(2), hours(1), hours(3)]).__next__)
    first, same, behind, later = clock(), clock(), clock(), clock()
    assert hours(2) == first < same < behind < hours(2.001) < later == hours(3)


def test_the_correction_of_a_wrong_date_is_followed():
    clock = SteadyClock(iter([hours(25), hours(0)]).__next__)
    assert [clock(), clock()] == [hours(25), hours(0)]
