// Command bootstrap is the invoicer Lambda.
package main

import (
	"github.com/aws/aws-lambda-go/lambda"

	"github.com/plangate/plangate/functions/invoicer"
	"github.com/plangate/plangate/shared/app"
)

func main() { lambda.Start(invoicer.New(app.MustStart(), invoicer.StripePace()).Run) }
