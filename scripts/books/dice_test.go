package books

import "math/rand/v2"

// dice make every choice of a life.
type dice struct{ *rand.Rand }

func newDice(seed int, stream uint64) dice { return dice{rand.New(rand.NewPCG(uint64(seed), stream))} }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func oneOf[V any](d dice, values ...V) V { return values[d.IntN(len(values))] }
