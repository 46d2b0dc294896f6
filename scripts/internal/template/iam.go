package template

import "encoding/json"

// Needs returns what IAM must grant for a call to DynamoDB, Secrets Manager or EventBridge.
// A transaction needs the action of each of its items, and has none of its own.
func Needs(op string, body []byte) (needs []Permission) {
	var call struct {
		IndexName     string
		SecretID      string `json:"SecretId"`
		TransactItems []map[string]json.RawMessage
	}
	_ = json.Unmarshal(body, &call) // a call that is cut short needs its plain action
	const table = "Table.Arn"
	switch {
	case call.SecretID != "":
		return []Permission{{"secretsmanager:" + op, call.SecretID}}
	case op == "PutEvents":
		return []Permission{{"events:" + op, "arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:event-bus/${EventBusName}"}}
	case call.IndexName != "":
		return []Permission{{"dynamodb:" + op, "${" + table + "}/index/" + call.IndexName}}
	case len(call.TransactItems) == 0:
		return []Permission{{"dynamodb:" + op, table}}
	}
	for _, item := range call.TransactItems {
		for kind := range item {
			needs = append(needs, Permission{"dynamodb:" + kind + "Item", table})
		}
	}
	return needs
}
