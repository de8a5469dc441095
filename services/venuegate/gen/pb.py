"""Generated. Every message and enum value of venuegate.v1 under one name."""

from venuegate.gen.v1.access_pb2 import *
from venuegate.gen.v1.account_pb2 import *
from venuegate.gen.v1.admin_pb2 import *
from venuegate.gen.v1.errors_pb2 import *
from venuegate.gen.v1.feed_pb2 import *
from venuegate.gen.v1.holdings_pb2 import *
from venuegate.gen.v1.market_data_pb2 import *
from venuegate.gen.v1.market_pb2 import *
from venuegate.gen.v1.order_pb2 import *
from venuegate.gen.v1.status_pb2 import *
from venuegate.gen.v1.trading_pb2 import *
from venuegate.gen.v1.venue_pb2 import *
