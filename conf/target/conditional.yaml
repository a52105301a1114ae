name: conditional
