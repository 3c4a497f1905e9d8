from nightcough.cli import main

main()
