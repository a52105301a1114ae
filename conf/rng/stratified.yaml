name: stratified
