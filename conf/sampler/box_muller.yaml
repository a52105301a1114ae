name: box_muller
