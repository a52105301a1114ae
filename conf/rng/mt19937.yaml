name: mt19937
