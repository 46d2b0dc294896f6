// Command bootstrap is the console Lambda.
package main

import (
	"github.com/aws/aws-lambda-go/lambda"

	"github.com/plangate/plangate/functions/console"
	"github.com/plangate/plangate/shared/httpapi"
)

func main() { lambda.Start(httpapi.Lambda(console.Register).Invoke) }
