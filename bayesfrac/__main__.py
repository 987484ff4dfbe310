from bayesfrac.cli import main

main()
