name: minstd
