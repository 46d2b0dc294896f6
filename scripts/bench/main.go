// Command bench prints the figures of docs/performance.md. It is a module of
// its own, so that flagd stays out of Plangate's dependencies.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"runtime/pprof"
	"slices"
	"strings"
	"time"
)

var rounds = flag.Int("rounds", 60, "how many times each pair takes turns")

func main() {
	only := flag.String("only", "decision,warm,cold,work,terms,log,overage,home,account,client,import,hot", "the parts to run")
	rows := flag.Int("rows", 5000, "how many workspaces the smaller import has; twice as many have overage")
	profile := flag.String("cpuprofile", "", "write a CPU profile to this file")
	flag.Parse()
	if *profile != "" {
		check(pprof.StartCPUProfile(must(os.Create(*profile))))
		defer pprof.StopCPUProfile()
	}
	wanted := func(part string) bool { return slices.Contains(strings.Split(*only, ","), part) }
	fmt.Printf("%s %s/%s, %d CPUs\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	if wanted("decision") {
		decisions()
	}
	for _, size := range []size{{100, 1000}, {1000, 10_000}} {
		if !wanted("warm") && !wanted("cold") && !wanted("work") {
			break
		}
		s := newStack(size)
		fmt.Printf("\n%d features, %d workspaces\n", size.features, size.workspaces)
		if wanted("warm") {
			s.warm()
			s.credits()
		}
		if wanted("cold") {
			s.cold()
		}
		if wanted("work") {
			s.work()
		}
		check(s.Close())
	}
	if wanted("terms") {
		changesOfTerms()
	}
	if wanted("log") {
		usageLog()
	}
	if wanted("overage") {
		overage(2 * *rows)
	}
	if wanted("home") {
		home()
	}
	if wanted("account") {
		accounts()
	}
	if wanted("client") {
		clients()
	}
	if wanted("import") {
		imports(*rows)
	}
	if wanted("hot") {
		hotCounter()
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

// batch returns a measure of the mean time of n calls.
func batch(n int, do func()) func() time.Duration {
	return func() time.Duration {
		began := time.Now()
		for range n {
			do()
		}
		return time.Since(began) / time.Duration(n)
	}
}

// compare has two measures take turns, so that a noisy machine disturbs both
// alike. It prints the median of each, and the median of their ratios against
// a goal: at most that, or with a negative goal at least its size.
func compare(name string, goal float64, a, b func() time.Duration) {
	a()
	b()
	var as, bs []time.Duration
	var ratios []float64
	for round := range *rounds {
		var x, y time.Duration
		if round%2 == 0 {
			x, y = a(), b()
		} else {
			y, x = b(), a()
		}
		as, bs, ratios = append(as, x), append(bs, y), append(ratios, float64(x)/float64(y))
	}
	ratio := median(ratios)
	verdict := fmt.Sprintf("at most %g: %s", goal, met(ratio <= goal))
	if goal < 0 {
		verdict = fmt.Sprintf("at least %g: %s", -goal, met(ratio >= -goal))
	}
	fmt.Printf("  %-50s %10v / %-10v = %6.2f  %s\n", name, brief(median(as)), brief(median(bs)), ratio, verdict)
}

func met(ok bool) string {
	if ok {
		return "met"
	}
	return "MISSED"
}

func median[T time.Duration | float64](all []T) T {
	slices.Sort(all)
	return all[len(all)/2]
}

// brief keeps three digits.
func brief(d time.Duration) time.Duration {
	unit := time.Duration(1)
	for d/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit)
}
