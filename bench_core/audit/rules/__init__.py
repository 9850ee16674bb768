"""The rules that a schedule must keep, each as the excess by which it is broken."""
