package ranker_test

import (
	"fmt"
	"log"
	"math"

	"github.com/toptrace/toptrace/ranker"
)

func ExampleTopK() {
	trace := []ranker.Event{
		{{Activity: "H", Probability: 1}},
		{{Activity: "L", Probability: 0.7}, {Activity: "S", Probability: 0.3}},
		{{Activity: "I", Probability: 0.6}, {Activity: "O", Probability: 0.4}},
	}
	ranking, err := ranker.TopK(trace, 3)
	if err != nil {
		log.Fatal(err)
	}
	for i := range ranking.Len() {
		fmt.Printf("%v %.2f\n", ranking.Activities(i), math.Exp(ranking.LogProbability(i)))
	}
	fmt.Printf("coverage %.2f\n", math.Exp(ranking.LogCoverage()))
	// Output:
	// [H L I] 0.42
	// [H L O] 0.28
	// [H S I] 0.18
	// coverage 0.88
}

// Take as many realizations as are needed to cover two thirds of the probability.
func ExampleRanking_All() {
	var ranking ranker.Ranking
	err := ranking.Reset([]ranker.Event{
		{{Activity: "L", Probability: 0.7}, {Activity: "S", Probability: 0.3}},
		{{Activity: "I", Probability: 0.6}, {Activity: "O", Probability: 0.4}},
	})
	if err != nil {
		log.Fatal(err)
	}
	covered := 0.0
	for r := range ranking.All() {
		fmt.Printf("%d %.2f %+v\n", r.Rank, r.Probability(), r.Changes)
		if covered += r.Probability(); covered >= 2.0/3 {
			break
		}
	}
	// Output:
	// 1 0.42 []
	// 2 0.28 [{Position:1 Activity:O}]
}

func ExampleMerge() {
	first, err := ranker.TopK([]ranker.Event{{{Activity: "L", Probability: 0.7}, {Activity: "S", Probability: 0.3}}}, 3)
	if err != nil {
		log.Fatal(err)
	}
	second, err := ranker.TopK([]ranker.Event{{{Activity: "I", Probability: 0.9}, {Activity: "O", Probability: 0.1}}}, 3)
	if err != nil {
		log.Fatal(err)
	}
	merged := ranker.Merge(3, first, second)
	for i := range merged.Len() {
		fmt.Printf("%.2f %+v\n", math.Exp(merged.LogProbability(i)), merged.AppendPicks(nil, i))
	}
	fmt.Println("exact ranks:", merged.ExactRanks())
	// Output:
	// 0.63 []
	// 0.27 [{Source:0 Index:1}]
	// 0.07 [{Source:1 Index:1}]
	// exact ranks: 3
}
