"""How `kappakeep serve` starts its workers, wherever the `kappakeep` script is installed."""

from kappakeep_service.cli.commands import main

main()
