import math


def series(x):
    return [sum(math.cos(k * value) / k**2 for k in range(1, 40)) for value in x.tolist()]
