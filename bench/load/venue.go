package main

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"
)

const product = `[{"symbol":"BTC/USDT","displayName":"BTC/USDT","baseAsset":"BTC","quoteAsset":"USDT","status":"Normal",
"statusCode":"Normal","domain":"USDS","minQty":"0.001","maxQty":"1000","minNotional":"5","maxNotional":"500000",
"tickSize":"0.5","lotSize":"0.001","marginTradable":false,"commissionType":"Quote","commissionReserveRate":"0.001"}]`

var data = map[string]string{
	"/api/pro/v1/products":      product,
	"/api/pro/v1/cash/products": product,
	"/api/pro/v1/info":          `{"accountGroup":1,"userUID":"U0000000001"}`,
	"/api/pro/v2/assets": `[{"assetCode":"BTC","nativeScale":8,"precisionScale":9,"blockChain":[]},
{"assetCode":"USDT","nativeScale":4,"precisionScale":9,"blockChain":[]}]`,
}

// venue speaks just enough of AscendEX. Every order is answered as an immediate-or-cancel that missed, so it
// leaves nothing to follow up. It checks no signature. /placed gives the number of orders received.
func venue() any {
	var placed atomic.Int64
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(err)
	fmt.Println("serving on", listener.Addr())
	must(http.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		switch path, now := r.URL.Path, time.Now().UnixMilli(); {
		case strings.HasSuffix(path, "/order"):
			var order struct {
				ID   string
				Time int64
			}
			must(json.NewDecoder(r.Body).Decode(&order))
			if r.Method == http.MethodDelete {
				fmt.Fprint(w, `{"code":0,"data":{"status":"Ack","info":{"orderId":"gone","symbol":"BTC/USDT"}}}`)
				return
			}
			placed.Add(1)
			fmt.Fprintf(w, `{"code":0,"data":{"ac":"CASH","action":"place-order","status":"DONE","info":{"id":%q,
"orderId":"a%011xU0000000001%s","symbol":"BTC/USDT","orderType":"Limit","side":"Buy","status":"Canceled","price":"50000",
"orderQty":"0.01","avgPx":"0","cumFilledQty":"0","stopPrice":"","errorCode":"","cumFee":"0","feeAsset":"USDT",
"execInst":"NULL_VAL","seqNum":1,"lastExecTime":%d}}}`, order.ID, order.Time, order.ID[max(0, len(order.ID)-9):], now)
		case path == "/placed":
			fmt.Fprint(w, placed.Load())
		case strings.HasSuffix(path, "/exchange-info"):
			fmt.Fprintf(w, `{"code":0,"data":{"requestReceiveAt":%d}}`, now)
		case strings.Contains(path, "/balance/"):
			fmt.Fprint(w, `{"meta":{"sn":0},"snapshot":[],"order":[],"balance":[]}`)
		case data[path] != "":
			fmt.Fprintf(w, `{"code":0,"data":%s}`, data[path])
		default:
			fmt.Fprint(w, `{"code":0,"data":[]}`)
		}
	})))
	return nil
}
