module ferry/bench/rig

go 1.22
