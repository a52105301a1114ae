name: halton
