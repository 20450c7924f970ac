from off_road_tracking.nodes.controller import main

main()
