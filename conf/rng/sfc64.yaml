name: sfc64
