name: t
