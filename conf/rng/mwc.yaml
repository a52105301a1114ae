name: mwc
