name: rejection
