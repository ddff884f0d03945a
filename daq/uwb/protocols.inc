// Every protocol. PROTOCOL(x) is x_protocol() in protocols/x.cpp. A probe asks in this order:
// a DWM1001 would take a Modbus request for a command of its own.
PROTOCOL(dwm1001)
PROTOCOL(dwm1001_tlv)
PROTOCOL(modbus)
PROTOCOL(trek)
PROTOCOL(linktrack)
PROTOCOL(arduino)
