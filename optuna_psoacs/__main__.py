from optuna_psoacs.cli import main

main()
