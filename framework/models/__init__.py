"""How each model of computation carries out the steps of boosting."""
