name: control_variate
