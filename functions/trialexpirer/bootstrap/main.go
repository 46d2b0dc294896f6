// Command bootstrap is the trialexpirer Lambda.
package main

import (
	"github.com/aws/aws-lambda-go/lambda"

	"github.com/plangate/plangate/functions/trialexpirer"
	"github.com/plangate/plangate/shared/app"
)

func main() { lambda.Start(trialexpirer.New(app.MustStart()).Run) }
