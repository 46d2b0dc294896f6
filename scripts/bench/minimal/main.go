// Command minimal is the Lambda that cold starts are compared with: it loads
// the AWS configuration, and makes one GetItem.
package main

import (
	"context"
	"log"
	"os"

	"github.com/aws/aws-lambda-go/events"
	"github.com/aws/aws-lambda-go/lambda"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"
)

func main() {
	cfg, err := config.LoadDefaultConfig(context.Background(), config.WithBaseEndpoint(os.Getenv("DYNAMODB_ENDPOINT")))
	if err != nil {
		log.Fatal(err)
	}
	db := dynamodb.NewFromConfig(cfg)
	lambda.Start(func(ctx context.Context, _ events.APIGatewayV2HTTPRequest) (events.APIGatewayV2HTTPResponse, error) {
		_, err := db.GetItem(ctx, &dynamodb.GetItemInput{
			TableName: new(os.Getenv("TABLE_NAME")), ConsistentRead: new(true),
			Key: map[string]types.AttributeValue{"pk": &types.AttributeValueMemberS{Value: "WS#paid"}, "sk": &types.AttributeValueMemberS{Value: "-"}},
		})
		return events.APIGatewayV2HTTPResponse{StatusCode: 200}, err
	})
}
