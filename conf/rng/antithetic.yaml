name: antithetic
