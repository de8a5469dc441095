// @generated. All of venuegate.v1 under one name.
export * from "./venuegate/v1/access_pb.js";
export * from "./venuegate/v1/account_pb.js";
export * from "./venuegate/v1/admin_pb.js";
export * from "./venuegate/v1/errors_pb.js";
export * from "./venuegate/v1/feed_pb.js";
export * from "./venuegate/v1/holdings_pb.js";
export * from "./venuegate/v1/market_pb.js";
export * from "./venuegate/v1/market_data_pb.js";
export * from "./venuegate/v1/order_pb.js";
export * from "./venuegate/v1/status_pb.js";
export * from "./venuegate/v1/trading_pb.js";
export * from "./venuegate/v1/venue_pb.js";
