"""The number theory of x -> (a x + c) mod m."""

from __future__ import annotations

import functools
import itertools
import math

WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)  # they decide primality below 2⁶⁴


def _is_prime(number: int) -> bool:
    """Miller and Rabin's test, for a number that no witness divides."""
    twos = ((number - 1) & (1 - number)).bit_length() - 1
    odd = (number - 1) >> twos
    return all(
        pow(base, odd, number) == 1 or any(pow(base, odd << k, number) == number - 1 for k in range(twos))
        for base in WITNESSES
    )


def _divisor(composite: int) -> int:
    """Pollard's rho method."""
    for shift in itertools.count(1):
        slow, fast, found = 2, 2, 1
        while found == 1:
            slow = (slow * slow + shift) % composite
            fast = ((fast * fast + shift) ** 2 + shift) % composite
            found = math.gcd(slow - fast, composite)
        if found != composite:
            break
    return found


@functools.cache
def prime_factors(number: int) -> frozenset[int]:
    if number == 1:
        return frozenset()
    for prime in WITNESSES:
        if number % prime == 0:
            return prime_factors(number // prime) | {prime}
    if _is_prime(number):
        return frozenset([number])
    divisor = _divisor(number)
    return prime_factors(divisor) | prime_factors(number // divisor)


def hull_dobell_failure(a: int, c: int, m: int) -> str:
    """The first condition for the full period m that does not hold, or "" if they all do."""
    if math.gcd(c, m) != 1:
        return "c is 0" if c == 0 else f"c and m share the factor {math.gcd(c, m)}"
    for prime in sorted(prime_factors(m)):
        if (a - 1) % prime:
            return f"the prime {prime} divides m but not a - 1"
    return "4 divides m but not a - 1" if m % 4 == 0 and (a - 1) % 4 else ""


def cycle_length(a: int, c: int, m: int, start: int) -> int:
    """After k steps the state has moved by (1 + a + ... + aᵏ⁻¹) times its first move."""
    return _order(a, m // math.gcd((a - 1) * start + c, m))


@functools.cache
def _order(a: int, m: int) -> int:
    """The least k for which m divides 1 + a + ... + aᵏ⁻¹, leaving out the factors that a wipes out."""
    while (shared := math.gcd(a, m)) > 1:
        m //= shared
    if a == 1 or m == 1:
        return m
    primes = prime_factors(m)
    order = m * math.prod(prime - 1 for prime in primes)
    for prime in primes.union(*(prime_factors(prime - 1) for prime in primes)):
        while order % prime == 0 and pow(a, order // prime, m * (a - 1)) == 1:
            order //= prime
    return order
