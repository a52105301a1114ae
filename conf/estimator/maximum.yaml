name: maximum
