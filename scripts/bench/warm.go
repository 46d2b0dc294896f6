package main

import (
	"context"
	"crypto/rand"
	"net/http"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"
)

type item = map[string]types.AttributeValue

func text(s string) types.AttributeValue   { return &types.AttributeValueMemberS{Value: s} }
func number(s string) types.AttributeValue { return &types.AttributeValueMemberN{Value: s} }
func key(pk, sk string) item               { return item{"pk": text(pk), "sk": text(sk)} }

// bare makes the calls that a request needs, and does nothing with their answers.
type bare struct {
	db    *dynamodb.Client
	table *string
}

func (b bare) get(k item) item {
	return must(b.db.GetItem(context.Background(), &dynamodb.GetItemInput{TableName: b.table, Key: k, ConsistentRead: new(true)})).Item
}

func (b bare) getAll(keys ...item) {
	must(b.db.BatchGetItem(context.Background(), &dynamodb.BatchGetItemInput{
		RequestItems: map[string]types.KeysAndAttributes{*b.table: {Keys: keys, ConsistentRead: new(true)}},
	}))
}

// add is the write of a consume, on the counter as Plangate left it.
func (b bare) add(counter item) *types.Update {
	return &types.Update{
		TableName: b.table, Key: item{"pk": counter["pk"], "sk": counter["sk"]},
		UpdateExpression:         new("ADD #used :n"),
		ConditionExpression:      new("#term = :term AND #used BETWEEN :least AND :most"),
		ExpressionAttributeNames: map[string]string{"#term": "term", "#used": "used"},
		ExpressionAttributeValues: item{
			":term": counter["term"], ":n": number("1"), ":least": number("0"), ":most": number("999999999"),
		},
	}
}

// distant is a store that takes longer to answer.
type distant struct {
	aws.HTTPClient
	delay time.Duration
}

func (d distant) Do(r *http.Request) (*http.Response, error) {
	time.Sleep(d.delay)
	return d.HTTPClient.Do(r)
}

func (s *stack) bare(client aws.HTTPClient) bare {
	cfg := s.DB.Config(s.DB.URL)
	cfg.HTTPClient = client
	return bare{dynamodb.NewFromConfig(cfg), &s.DB.Table}
}

func (s *stack) warm() {
	const calls, goal = 100, 1.25
	api, b := s.api(s.DB), s.bare(s.DB)
	ours := func(request, body, want string) func() {
		e := s.event(request, body)
		return func() { call(api, e, want) }
	}
	paid, counterKey := key("WS#paid", "-"), key("USAGE#WS#paid", "NOW#calls")
	compare("check, allowed / GetItem", goal,
		batch(calls, ours("POST /v1/check", checkOf("paid"), allowed)), batch(calls, func() { b.get(paid) }))
	compare("check, denied with its upgrade / GetItem", goal,
		batch(calls, ours("POST /v1/check", checkOf("free"), `"plans":["growth"`)), batch(calls, func() { b.get(key("WS#free", "-")) }))
	compare("check in an account / BatchGetItem", goal,
		batch(calls, ours("POST /v1/check", checkOf("member"), allowed)), batch(calls, func() { b.getAll(key("WS#member", "-"), key("ACCT#org", "-")) }))
	far := distant{s.DB, time.Millisecond}
	farAPI, farBare, question := s.api(far), s.bare(far), s.event("POST /v1/check", checkOf("paid"))
	compare("check / GetItem, the store 1 ms further away", goal,
		batch(calls/5, func() { call(farAPI, question, allowed) }), batch(calls/5, func() { farBare.get(paid) }))

	unkeyed := ours("POST /v1/usage/consume", consume, allowed)
	unkeyed()
	u := b.add(b.get(counterKey))
	compare("consume / BatchGetItem + UpdateItem", goal, batch(calls, unkeyed), batch(calls, func() {
		b.getAll(counterKey, paid)
		must(b.db.UpdateItem(context.Background(), &dynamodb.UpdateItemInput{
			TableName: u.TableName, Key: u.Key, UpdateExpression: u.UpdateExpression, ConditionExpression: u.ConditionExpression,
			ExpressionAttributeNames: u.ExpressionAttributeNames, ExpressionAttributeValues: u.ExpressionAttributeValues, ReturnValues: types.ReturnValueAllNew,
		}))
	}))

	e := s.event("POST /v1/usage/consume", "")
	receipt := text(strings.Repeat("x", 330)) // as long as a real one
	compare("keyed consume / BatchGetItem + transaction", goal, batch(calls, func() {
		e.Body = keyedConsume(rand.Text())
		call(api, e, `"replayed":false`)
	}), batch(calls, func() {
		it := key("IDEM#bare#"+rand.Text(), "-")
		b.getAll(counterKey, it, paid)
		it["doc"], it["f"], it["v"], it["expires"] = receipt, number("1"), text("version"), number("1900000000")
		must(b.db.TransactWriteItems(context.Background(), &dynamodb.TransactWriteItemsInput{TransactItems: []types.TransactWriteItem{
			{Update: u}, {Put: &types.Put{TableName: b.table, Item: it, ConditionExpression: new("attribute_not_exists(pk)")}},
		}}))
	}))
}
